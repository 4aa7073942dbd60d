"""From a level-1 archive to the pixels near one lake."""

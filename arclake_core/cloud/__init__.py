"""The tables of the cloud screen: the shipped ones, GBCS files, and building them from imagery."""

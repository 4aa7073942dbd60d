"""What a clear sky over a lake looks like: atmosphere, emissivity, radiative transfer."""

"""One file per family of channels, named by the channel's `family`, with a class `Proof`."""

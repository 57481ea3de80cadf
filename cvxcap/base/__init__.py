"""What every layer stands on. Nothing here knows what a channel is."""

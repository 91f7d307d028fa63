"""Speed, memory and solution quality, each beside a peer in the same run."""

"""From one schedule to the next: what is kept of it, the plant that it leaves, and what differs."""

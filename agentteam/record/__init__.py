"""What a run leaves behind, and what is worked out from that. Nothing here runs an agent."""

"""Part of agentteam."""

"""Readers and writers: scenarios and plans, and the orbits, tables and access reports that users bring."""

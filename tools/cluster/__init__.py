"""Records histories from real clusters on loopback. Run it with scripts/record-cluster."""

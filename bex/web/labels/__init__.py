"""What pages call things. Each label is declared here, once."""

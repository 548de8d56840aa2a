"""Files, generators and named networks, turned into an instance."""

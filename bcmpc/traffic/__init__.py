"""The other vessels: what is there, and who must keep out of whose way."""

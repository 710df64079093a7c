"""The top level: a short way through safe water, from one place to another."""

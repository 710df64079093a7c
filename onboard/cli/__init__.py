"""The `onboard` command: one module per subcommand."""

"""The command line. `main` imports nothing numerical until a command has work to do."""

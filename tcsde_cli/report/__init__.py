"""Tables, plots and the terminal summary."""

"""Results for people and programs: the terminal, JSON, CSV, figures and the HTML report."""

"""Results for people and programs: text, tables, JSON, files and the HTML report."""

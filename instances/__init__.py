"""What is asked: lines, requests, timetables, the rule checker, readers and bundled data."""

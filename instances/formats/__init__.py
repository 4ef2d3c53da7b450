"""Reading and writing instances and timetables."""

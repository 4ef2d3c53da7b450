"""Local search for good timetables: trains negotiate for the track that they share."""

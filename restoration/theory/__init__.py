"""The sources' closed forms and small experiments, for the lessons and the tests."""

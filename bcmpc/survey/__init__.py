"""Surveys: finding their lanes in a route, turning between them, and going back for what was missed."""

"""Forests, rigid frameworks, matchings and schedules."""

"""Samples and options, validated."""

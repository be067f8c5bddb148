"""Tests of the planning board."""

"""Poses for a polygon, through the places where the disc that holds it does not fit."""

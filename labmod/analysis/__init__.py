"""Questions about a model that solves: is it sound, and why did a result move?"""

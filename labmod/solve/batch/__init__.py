"""Solving many scenarios together. Whatever is unusual, slow or doubtful goes to the careful solver."""

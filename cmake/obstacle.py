"""What keeps the component from being built."""


class Obstacle(Exception):
    """Its message gives the cause, and the command that cures it."""

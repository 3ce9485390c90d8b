from tests.support.desk import clerk, house, town

__all__ = ["clerk", "house", "town"]

from betheq.compiler import has_any

__all__ = ["has_any"]

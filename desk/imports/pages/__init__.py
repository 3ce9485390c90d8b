from desk.imports.pages import exporting, uploading

__all__ = ["exporting", "uploading"]

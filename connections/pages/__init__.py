from connections.pages import applications, disconnections, findings, unauthorised

__all__ = ["applications", "disconnections", "findings", "unauthorised"]

from connections.models.application import Application
from connections.models.case import Case, PowerBasis
from connections.models.records import Disconnection, UnauthorisedConnection, UnderheatingFinding

__all__ = ["Application", "Case", "Disconnection", "PowerBasis", "UnauthorisedConnection", "UnderheatingFinding"]

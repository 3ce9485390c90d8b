from desk.connections.models.application import Application
from desk.connections.models.case import Case, PowerBasis
from desk.connections.models.records import Disconnection, UnauthorisedConnection, UnderheatingFinding

__all__ = ["Application", "Case", "Disconnection", "PowerBasis", "UnauthorisedConnection", "UnderheatingFinding"]

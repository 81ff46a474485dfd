"""Opilio's public Python API. The packages behind it are private to the product."""

from udfs.errors import EstimationError
from udfs.kriging.frames import empirical_variogram, krige
from warehouse.api import connect
from warehouse.errors import OpilioError

__all__ = ["EstimationError", "OpilioError", "connect", "empirical_variogram", "krige"]

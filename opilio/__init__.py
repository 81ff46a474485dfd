"""Opilio's public Python API. The packages behind it are private to the product."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from opilio._neighbours import claim_package_names

claim_package_names()

# Each name is imported when it is first used. Type checkers read the same list below.
_HOMES = {
    "Check": "udfs.checks",
    "EstimationError": "udfs.errors",
    "LoadError": "loaders.errors",
    "OpilioError": "warehouse.errors",
    "Result": "udfs.result",
    "Workspace": "warehouse.api.workspace",
    "combined_index": "warehouse.methods.combined.api",
    "connect": "warehouse.api.connection",
    "delta_index": "warehouse.methods.delta.api",
    "empirical_variogram": "udfs.kriging.frames",
    "fit_production": "udfs.production.frames",
    "fit_spatial": "udfs.spatial.frames",
    "init": "warehouse.api.workspace",
    "open": "warehouse.api.workspace",
    "krige": "udfs.kriging.frames",
    "rule_advice": "udfs.rule.frames",
    "soak_curve": "udfs.cpue.frames",
    "standardised_index": "udfs.cpue.frames",
    "stratified_total": "udfs.stratified.frames",
}

if TYPE_CHECKING:
    from loaders.errors import LoadError as LoadError
    from udfs.checks import Check as Check
    from udfs.cpue.frames import soak_curve as soak_curve
    from udfs.cpue.frames import standardised_index as standardised_index
    from udfs.errors import EstimationError as EstimationError
    from udfs.kriging.frames import empirical_variogram as empirical_variogram
    from udfs.kriging.frames import krige as krige
    from udfs.production.frames import fit_production as fit_production
    from udfs.result import Result as Result
    from udfs.rule.frames import rule_advice as rule_advice
    from udfs.spatial.frames import fit_spatial as fit_spatial
    from udfs.stratified.frames import stratified_total as stratified_total
    from warehouse.api.connection import connect as connect
    from warehouse.api.workspace import Workspace as Workspace
    from warehouse.api.workspace import init as init
    from warehouse.api.workspace import open as open
    from warehouse.errors import OpilioError as OpilioError
    from warehouse.methods.combined.api import combined_index as combined_index
    from warehouse.methods.delta.api import delta_index as delta_index
else:
    # A star import must not replace the built-in `open`.
    __all__ = [name for name in _HOMES if name != "open"]

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'opilio' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return list(_HOMES)

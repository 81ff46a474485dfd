"""The attributes of a KML file, which DuckDB's GDAL leaves out."""

from pathlib import Path
from xml.etree import ElementTree

import pyarrow as pa


def take_attributes(copy: Path) -> list[dict[str, str]]:
    """Of each placemark, whose description in our copy becomes its place in the list."""
    tree, records = ElementTree.parse(copy), list[dict[str, str]]()
    for element in tree.iter():
        element.tag = element.tag.rpartition("}")[2]
    for mark in tree.iter("Placemark"):
        record = {"Description": mark.findtext("description", "")}
        record |= {data.get("name", ""): data.findtext("value", "") for data in mark.iter("Data")}
        record |= {data.get("name", ""): data.text or "" for data in mark.iter("SimpleData")}
        mark[:] = [part for part in mark if part.tag not in ("description", "ExtendedData")]
        ElementTree.SubElement(mark, "description").text = str(len(records))
        records.append(record)
    tree.getroot().set("xmlns", "http://www.opengis.net/kml/2.2")
    tree.write(copy, "utf-8", xml_declaration=True)
    return records


def with_attributes(fields: pa.Table, records: list[dict[str, str]]) -> pa.Table:
    own = [records[int(place)] for place in fields["Description"].to_pylist()]
    names = dict.fromkeys(name for record in own for name in record if name)
    kept = {n: fields[n] for n in fields.column_names if n.lower() not in map(str.lower, names)}
    return pa.table(kept | {name: [record.get(name) or None for record in own] for name in names})

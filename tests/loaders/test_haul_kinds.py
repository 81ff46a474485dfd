import pytest

from loaders.errors import LoadError


def test_french_headers_with_depths_and_square_metres(read):
    text = "Année;Fjord;Profondeur;Aire balayée (m²);Nombre\n2004;Tana;120,5;8334;0\n"
    hauls = read("hauls", text)
    assert (hauls["year"], hauls["depth_m"], hauls["count"]) == ([2004], [120.5], [0])
    assert (hauls["swept_area_m2"], hauls["swept_area_km2"]) == ([8334], [None])


def test_a_swept_area_must_name_its_unit(read):
    with pytest.raises(LoadError, match="swept_area_km2 or swept_area_m2"):
        read("hauls", "year,area,depth_class,swept area,count\n2004,Tana,deep,8334,0\n")


def test_rows_that_cannot_be_placed_are_set_aside(read):
    rows = ["2004,Tana,x,0.01,", "2004,All,x,0.01,1", ",Tana,x,0.01,1", "2004,Tana,x,0.01,-1"]
    hauls = read("hauls", "\n".join(["year,area,depth_class,swept_area_km2,count", *rows]))
    assert hauls["count"] == [None]
    assert set(hauls.reasons) == {3, 4, 5}
    assert "names the totals" in hauls.reasons[3]

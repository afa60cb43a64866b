"""Every column of an edge list is understood, or the file is refused."""

import pytest

from sdpclust.support.errors import InputError

PLAIN = {"a-b": 1, "b-c": 1}
WEIGHTED = {"a-b": 2, "b-c": 0.5}


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("a b {}\nb c {}\n", PLAIN),
        ("a b {'weight': 2}\nb c {'weight': 0.5}\n", WEIGHTED),
        ("# made\na,b,{'weight': np.int64(2)}\nb,c,{'weight': np.float64(5e-01)}\n", WEIGHTED),
        ('a\tb\t{"weight": 2}\nb\tc\t{"weight": 0.5}\n', WEIGHTED),
        ("a b {'weight': 2}\nb c {}\n", {"a-b": 2, "b-c": 1}),
        ("a b {'by': 'x, y: {', 'weight': 2}\nb c {'weight': .5, 'by': 'x, y: {'}\n", WEIGHTED),
        ('"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n', PLAIN),
        ('"V1" "V2" "V3"\n"7" "a" "b" 2\n"3" "b" "c" 0.5\n', WEIGHTED),
        ("from to\n1 a b\n2 b c\n", PLAIN),
        ("from to\na b 2\nb c 0.5\n", WEIGHTED),
        ("0,a,b\n1,b,c\n", PLAIN),
        ("a b;\nb c;\n", PLAIN),
        ("from,to,weight,colour\na,b,2,red\nb,c,0.5,tan\n", WEIGHTED),
        ("team_a,team_b\na,b\nb,c\n", PLAIN),
        ("0,1\na,b\nb,c\n", PLAIN),
        ("a\tb\t2,\nb\tc\t0.5,\n", WEIGHTED),
        ("Source,Target,Type,Id,Weight\na,b,Undirected,8,2\nb,c,Undirected,3,0.5\n", WEIGHTED),
        ("source,target\na,b\n\ufeffsource,target\nb,c\n", PLAIN),
    ],
)
def test_layouts_that_need_no_flag(load, text, edges):
    reading = load(text)
    assert reading.edges == edges
    assert load(text, "--input edges").edges == edges


@pytest.mark.parametrize(
    ("text", "edges_by_remedy"),
    [
        ("a b friend\nb c foe\n", [PLAIN]),
        ("x y\na b 2\nb c 0.5\n", [WEIGHTED]),
        ("a b 2 1999\nb c 0.5 2004\n", [WEIGHTED, PLAIN]),
        ("a b {'flow': 2}\nb c {'flow': 0.5}\n", [WEIGHTED, PLAIN]),
        ("a likes b\nb likes c\n", [PLAIN, {"a-likes": 1, "likes-b": 1}]),
        ("from,to,weight,sign\na,b,2,+\nb,c,0.5,-\n", [WEIGHTED]),
        ("from,to,weight,layer\na,b,2,x\nb,a,2,y\nb,c,0.5,x\n", [WEIGHTED]),
        ("from to\n7 1 2\n4 2 3\n", [{"1-2": 1, "2-3": 1}, {"1-7": 2, "2-4": 3}]),
    ],
)
def test_a_column_that_is_not_understood_is_refused(load, remedies, text, edges_by_remedy):
    with pytest.raises(InputError) as refusal:
        load(text, "--input edges")
    offered = remedies(str(refusal.value))
    assert [load(text, f"--input edges {flags}").edges for flags in offered] == edges_by_remedy


def test_a_line_that_counts_nodes_and_edges(load, settle):
    reading = load("4 2\n1 2 0.5\n2 4 3\n", "--input edges")
    assert (reading.edges, reading.table.row_names) == ({"1-2": 0.5, "2-4": 3}, list("1234"))

    text = "4 5\n1 2\n1 3\n1 4\n2 3\n3 4\n"
    assert [len(each.edges) for each in settle(text, "--input edges")] == [5, 6]


@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf"])
def test_a_name_in_two_encodings_is_refused(refusal, start):
    assert "may be one node" in refusal(
        start + "René,x\n".encode() + "René,y\nx,y\n".encode("cp1252")
    )


@pytest.mark.parametrize("spelling", ["02", "2;"])
def test_one_number_spelt_two_ways_is_refused(refusal, spelling):
    assert "may be one node" in refusal(f"1 2\n{spelling} 3\n3 1\n", "--input edges")


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("% bip positive\n% 3 2 3\n1 1 4\n2 1 5\n1 3 6\n", ""),
        ("1 1 4\n2 1 5\n1 3 6\n", "--input edges"),
        ("source,target,weight\n1,1,4\n2,1,5\n1,3,6\n", ""),
        ("who,what,n\nann,tea,4\nbob,tea,5\nann,jam,6\n", ""),
    ],
)
def test_bipartite_edge_lists(load, text, flags):
    assert load(text, flags, bicluster=True).values == [[4, 6], [5, 0]]


def test_bicluster_names_the_other_reading(settle, refusal):
    readings = settle("1 1\n1 2\n2 1\n3 3\n", bicluster=True)
    assert [each.table.values.shape for each in readings] == [(4, 2), (3, 3)]
    assert "`b` is at both ends" in refusal("a b {}\nb c {}\n", bicluster=True)


def test_columns_called_like_ends_may_be_measurements(load):
    text = "u,v\n0.5,1.5\n2.5,0.25\n1,3.5\n"
    assert load(text, bicluster=True).table.column_names == ["u", "v"]
    with pytest.raises(InputError, match="--input points or --input edges"):
        load(text)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("% bip unweighted\n1 1\n2 1\n", "", "sdpclust bicluster"),
        ("% bip unweighted\n1 1\n2 1\n", "--input edges", "sdpclust bicluster"),
        ("1 2 {}\n2 3 {}\n", "--input points", "Drop --input points"),
        ("New York Rome {}\nRome Oslo {}\n", "", "line 1: .* delimiter"),
        ("a b {'weight': 1}\nb c {'weight': 2\n", "", "line 2: expected two names"),
        ("a b {'weight': 1}\nb c {'weight': 1 + 1}\n", "", r"line 2, .*`1 \+ 1`"),
        ("a b {'weight': 1}\nb c {'weight': None}\n", "", "line 2, .*`None`"),
        ("a b 1\nb c 2\n", "--weight 3 --ignore 3", "Name another"),
        ("9 2\na b 1\nb c 1\n", "--input edges", "counts 9 nodes"),
    ],
)
def test_refused_edge_lists(load, text, flags, cause):
    with pytest.raises(InputError, match=cause):
        load(text, flags)

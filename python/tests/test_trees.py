import pytest

from billhook import Comment, Node, Parser, Tree


def test_a_node_is_a_sequence_with_fields(calc):
    tree = calc.parse("f(1, 2) + 3")
    call, plus, three = tree
    assert str(three) == '(num "3")'
    assert (tree.root.label, tree.root.symbol, call.field, plus.field) == ("add", "e", "left", None)
    assert tree["left"] == tree[0] == tree[-3] == call
    assert tree[1:] == [plus, three] and len(tree) == 3
    assert [arg.text for arg in call.all("args")] == ["1", "2"]
    assert "name" in call and "left" not in call and plus in tree and call.get("left") is None
    assert (call.parent, tree.root.parent, call.tree) == (tree.root, None, tree)
    assert (plus.previous_sibling, plus.next_sibling) == (call, three)
    assert plus and plus.is_token and plus.is_literal and not call["name"].is_literal
    for key, error in [("no", KeyError), (3, IndexError), (-4, IndexError), (1.0, TypeError)]:
        with pytest.raises(error):
            tree[key]


def test_spans_index_the_python_string(calc):
    text = "# 🙂🙂\n" + " + ".join(f"{'é𝐱' * n}(1)" for n in range(1, 40))
    tree = calc.parse(text)
    for node in tree.walk():
        assert text[slice(*node.span)] == node.text
        assert (node.line, node.column) == (2, node.span[0] - 4)
        if node.is_token:
            assert tree.node_at(node.span[1] - 1) == node
    assert tree.node_at(len(text)) is None


def test_equality_is_by_shape_and_place(calc):
    one, same, other = calc.parse("1+1"), calc.parse("1+1"), calc.parse("1+2")
    assert one == same != other and one.root == same.root != other.root
    assert len({one, same, other}) == 2
    assert one[0] == other[0] != one[2]
    assert one != "1+1"


def test_match(calc):
    match calc.parse("1 + 2"):
        case Tree(Node("add", [Node(text=left), _, Node("num", [right])])):
            assert (left, right.text) == ("1", "2")
        case _:
            pytest.fail("no match")


def test_fold(calc):
    class Methods:
        def NUM(self, token):
            return int(token.text)

        def add(self, node, left, right):
            return left + right

    tree = calc.parse("(1 + 2) + 4")
    assert tree.fold(Methods()) == 7
    assert tree[0].fold({"num": lambda n: n.text}, add=lambda n, a, b: a + b) == "12"
    assert tree.fold(_=lambda node, *sizes: 1 + sum(sizes)) == 6
    with pytest.raises(LookupError, match="no label 'ad'"):
        tree.fold(ad=print)
    with pytest.raises(LookupError, match="no function for 'add', whose node at 1:2"):
        tree.fold(num=str)
    with pytest.raises(ZeroDivisionError):
        tree.fold(num=lambda node: 1 / 0)


def test_comments(calc):
    tree = calc.parse("# é\n1 + # b\n2")
    first, second = tree.comments
    assert second == Comment("COMMENT", "# b", (8, 11), 2, 5)
    assert tree.root.comments_before == [first] and tree[1].comments_after == [second]


def test_depth_overflows_no_stack(calc):
    depth = 100_000
    tree = calc.parse("-" * depth + "1")
    assert tree.fold(num=lambda node: 0, neg=lambda node, below: below + 1) == depth
    assert sum(1 for _ in tree.walk()) == 2 * depth + 2
    assert tree == calc.parse(tree.text)
    assert str(tree).count("neg") == depth and len(repr(tree)) < 300
    assert "more is not drawn" in tree._repr_html_()


def test_a_notebook_gets_text_as_text():
    parser = Parser("%token ANY /.+/ ; s : ANY ;")
    for drawn in parser.parse("<img src=x>"), parser.forest("<img src=x>"):
        html = drawn._repr_html_()
        assert "<img" not in html and "img src=x" in html

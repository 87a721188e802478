"""Trees and forests as HTML, for a notebook."""

from html import escape

from ._native import Node

MAX_NODES = 2000
# Browsers flatten elements that nest much deeper.
MAX_DEPTH = 100
BRANCH = '<div style="margin-left:.4em;padding-left:1em;border-left:1px solid #8886">'


def draw_node(top: Node) -> str:
    """An outline whose nodes fold. It says where it leaves something out."""
    parts = ['<div style="font-family:monospace;text-align:left">']
    open_nodes = [iter([top])]
    drawn = 0
    while open_nodes:
        node = next(open_nodes[-1], None)
        if node is not None and drawn < MAX_NODES and len(open_nodes) <= MAX_DEPTH:
            drawn += 1
            if node.is_token:
                parts.append(f"<div>{caption(node)}</div>")
            else:
                parts.append(f"<details open><summary>{caption(node)}</summary>{BRANCH}")
                open_nodes.append(iter(node))
            continue
        if node is not None:
            parts.append("<div>… more is not drawn</div>")
        open_nodes.pop()
        parts.append("</div></details>" if open_nodes else "</div>")
    return "".join(parts)


def caption(node: Node) -> str:
    field = f"{escape(node.field)}=" if node.field else ""
    label = "" if node.is_literal else f"<b>{escape(node.label)}</b> "
    text = f"<code>{escape(repr(node.text))}</code>" if node.is_token else ""
    return f'<span title="{node.line}:{node.column}">{field}{label}{text}</span>'


def frame(page: str) -> str:
    """A whole page in a frame, which keeps its styles and scripts apart from the notebook's."""
    style = "width:100%;height:32em;border:0"
    return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{escape(page)}"></iframe>'

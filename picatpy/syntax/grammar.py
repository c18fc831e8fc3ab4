"""The LALR grammar. It has no conflicts but those between operators, which `precedence` settles.

After changing a rule, run `python -m picatpy.syntax.tables`.
"""

from __future__ import annotations

from typing import Any

from picatpy.syntax.source import Place, SourceError
from picatpy.syntax.tree import Directive, Node, Rule, constant, operation, variable

Production = Any  # PLY's YaccProduction

precedence = (
    ("right", "DOLLAR"),
    ("left", "DOLLAR_END"),
    ("right", "NOT"),
    ("left", "EQUIVALENT"),
    ("right", "IMPLIES"),
    ("left", "CONSTRAINT_OR"),
    ("left", "CONSTRAINT_XOR"),
    ("left", "CONSTRAINT_AND"),
    ("right", "CONSTRAINT_NOT"),
    ("left", "EQUALS", "RELATION"),
    ("right", "CONCAT"),
    ("left", "RANGE"),
    ("left", "BIT_OR"),
    ("left", "BIT_XOR"),
    ("left", "BIT_AND"),
    ("left", "SHIFT"),
    ("left", "ADD"),
    ("left", "MULTIPLY"),
    ("right", "TILDE"),
    ("right", "POWER"),
    ("right", "AT"),
    ("left", "AT_END"),
    ("left", "DOT"),
)
tokens = (
    *[name for _, *names in precedence for name in names],
    *["ATOM", "VARIABLE", "NUMBER", "STRING", "LPAREN", "RPAREN", "LBRACKET", "RBRACKET", "LBRACE", "RBRACE"],
    *["COMMA", "SEMICOLON", "ARROW", "COLON", "BAR", "NECK", "HORN_NECK", "STOP"],
    *["IF", "THEN", "ELSEIF", "ELSE", "END", "FOREACH", "WHILE", "DO", "DO_WHILE"],
    *["MODULE", "IMPORT", "INCLUDE", "PRIVATE", "TABLE", "INDEX", "QUERY", "FACTS"],
)


def _at(p: Production, position: int) -> Place:
    return Place(p.lexer.source, p.slice[position].lexpos)


def _joined(operator: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else operation(operator, parts, parts[0].place)


def p_text(p: Production) -> None:
    """text : items
    | QUERY goal STOP"""
    p[0] = p[1] if len(p) == 2 else p[2]


def p_no_items(p: Production) -> None:
    """items :"""
    p[0] = []


def p_first(p: Production) -> None:
    """arguments : expression
    alternatives : alternative"""
    p[0] = [p[1]]


def p_next(p: Production) -> None:
    """items : items item
    arguments : arguments COMMA expression
    alternatives : alternatives SEMICOLON alternative"""
    p[1].append(p[len(p) - 1])
    p[0] = p[1]


def p_facts(p: Production) -> None:
    """items : items FACTS"""
    p[1].extend(p[2])
    p[0] = p[1]


def p_declaration(p: Production) -> None:
    """item : MODULE arguments STOP
    | IMPORT arguments STOP
    | INCLUDE arguments STOP"""
    p[0] = Directive(p[1], p[2], _at(p, 1))


def p_directive(p: Production) -> None:
    """item : PRIVATE
    | TABLE
    | TABLE modes
    | TABLE modes STOP
    | INDEX indexes"""
    p[0] = Directive(p[1], p[2] if len(p) > 2 else [], _at(p, 1))


def p_indexes(p: Production) -> None:
    """indexes : modes
    | indexes modes
    | indexes COMMA modes"""
    p[0] = p[1] if len(p) == 2 else p[1] + p[len(p) - 1]


def p_enclosed(p: Production) -> None:
    """modes : LPAREN arguments RPAREN
    expression : LPAREN goal RPAREN"""
    p[0] = p[2]


def p_clause_as_term(p: Production) -> None:
    """expression : LPAREN goal HORN_NECK goal RPAREN"""
    p[0] = operation(p[3], [p[2], p[4]], p[2].place)


def p_fact(p: Production) -> None:
    """item : callable STOP
    | callable EQUALS expression STOP"""
    p[0] = Rule(p[1], None, None, ":-", None) if len(p) == 3 else Rule(p[1], p[3], None, "=>", None)


def p_predicate_rule(p: Production) -> None:
    """item : callable guard NECK goal STOP"""
    p[0] = Rule(p[1], None, p[2], p[3], p[4])


def p_horn_clause(p: Production) -> None:
    """item : callable HORN_NECK goal STOP"""
    p[0] = Rule(p[1], None, None, p[2], p[3])


def p_function_rule(p: Production) -> None:
    """item : callable EQUALS expression guard NECK goal STOP"""
    if p[5] != "=>":
        raise SourceError(_at(p, 5), "a function's rule cannot be backtrackable", "write `=>`, or make it a predicate")
    p[0] = Rule(p[1], p[3], p[4], p[5], p[6])


def p_guard(p: Production) -> None:
    """guard :
    | COMMA goal"""
    p[0] = p[2] if len(p) > 1 else None


def p_goal(p: Production) -> None:
    """goal : alternatives"""
    p[0] = _joined(";", p[1])


def p_alternative(p: Production) -> None:
    """alternative : arguments
    | arguments ARROW alternative"""
    first = _joined(",", p[1])
    p[0] = first if len(p) == 2 else operation("->", [first, p[3]], first.place)


def p_infix(p: Production) -> None:
    """expression : expression EQUIVALENT expression
    | expression IMPLIES expression
    | expression CONSTRAINT_OR expression
    | expression CONSTRAINT_XOR expression
    | expression CONSTRAINT_AND expression
    | expression EQUALS expression
    | expression RELATION expression
    | expression CONCAT expression
    | expression RANGE expression
    | expression BIT_OR expression
    | expression BIT_XOR expression
    | expression BIT_AND expression
    | expression SHIFT expression
    | expression ADD expression
    | expression MULTIPLY expression
    | expression POWER expression"""
    left = p[1]
    has_step = p[2] == ".." and left.is_operation("..") and len(left.args) == 2
    if left.is_operation(":="):  # `X := A = B` assigns the whole of `A = B`
        p[0] = operation(":=", [left.args[0], operation(p[2], [left.args[1], p[3]], left.args[1].place)], left.place)
    elif p[2] == "\\":  # Picat reads `A \ B` as `\((A, B))`
        p[0] = operation(p[2], [_joined(",", [left, p[3]])], left.place)
    else:
        p[0] = operation(p[2], [*left.args, p[3]] if has_step else [left, p[3]], left.place)


def p_prefix(p: Production) -> None:
    """expression : NOT expression
    | CONSTRAINT_NOT expression
    | TILDE expression
    | ADD expression %prec TILDE"""
    if p[1] in ("+", "-") and p[2].kind == "constant" and not p[2].is_atom:
        p[0] = constant(-p[2].value if p[1] == "-" else p[2].value, _at(p, 1))
    elif p[1] in ("+", "-") and p[2].is_operation(","):  # `-(9, 4)` is `9 - 4`
        p[0] = operation(p[1], [p[2].args[0], _joined(",", p[2].args[1:])], _at(p, 1))
    else:
        p[0] = operation(p[1], [p[2]], _at(p, 1))


def p_quote(p: Production) -> None:
    """expression : DOLLAR expression
    | DOLLAR expression DOLLAR_END"""
    p[0] = Node("quote", None, [p[2]], _at(p, 1))


def p_same(p: Production) -> None:
    """expression : callable
    | variable"""
    node = p[0] = p[1]
    if node.args and node.value == "{}":  # an array and a list's cell may be spelled as structures
        p[0] = Node("array", None, node.args, node.place)
    elif len(node.args) == 2 and node.value == ".":
        p[0] = Node("list", None, node.args, node.place)


def p_variable(p: Production) -> None:
    """variable : VARIABLE"""
    p[0] = variable(p[1], _at(p, 1))


def p_number(p: Production) -> None:
    """expression : NUMBER"""
    p[0] = constant(p[1], _at(p, 1))


def p_string(p: Production) -> None:
    """expression : STRING"""
    p[0] = Node("string", p[1], [], _at(p, 1))


def p_callable(p: Production) -> None:
    """callable : ATOM
    | ATOM LPAREN RPAREN
    | ATOM LPAREN arguments RPAREN"""
    p[0] = Node("constant" if len(p) == 2 else "call", p[1], p[3] if len(p) == 5 else [], _at(p, 1))


def p_index(p: Production) -> None:
    """expression : variable LBRACKET arguments RBRACKET"""
    p[0] = Node("index", None, [p[1], *p[3]], p[1].place)


def p_alias(p: Production) -> None:
    """expression : variable AT expression
    | variable AT expression AT_END"""
    p[0] = Node("alias", None, [p[1], p[3]], p[1].place)


def p_dot(p: Production) -> None:
    """expression : expression DOT callable"""
    p[0] = Node("dot", p[3].value, [p[1], *p[3].args], p[1].place)


def p_empty(p: Production) -> None:
    """expression : LBRACKET RBRACKET
    | LBRACE RBRACE"""
    p[0] = constant(p[1] + p[2], _at(p, 1))


def p_list(p: Production) -> None:
    """expression : LBRACKET arguments RBRACKET
    | LBRACKET arguments BAR expression RBRACKET"""
    p[0] = Node("list", None, [*p[2], p[4] if len(p) == 6 else constant("[]", _at(p, 3))], _at(p, 1))


def p_array(p: Production) -> None:
    """expression : LBRACE arguments RBRACE"""
    p[0] = Node("array", None, p[2], _at(p, 1))


def p_comprehension(p: Production) -> None:
    """expression : LBRACKET expression COLON goal RBRACKET
    | LBRACE expression COLON goal RBRACE"""
    p[0] = Node("comprehension", "list" if p[1] == "[" else "array", [p[2], *_iterators(p[4])], _at(p, 1))


def p_foreach(p: Production) -> None:
    """expression : FOREACH LPAREN goal RPAREN goal END"""
    p[0] = Node("foreach", None, [p[5], *_iterators(p[3])], _at(p, 1))


def _iterators(header: Node) -> list[Node]:
    return header.args if header.is_operation(",") else [header]


def p_while(p: Production) -> None:
    """expression : WHILE LPAREN goal RPAREN goal END"""
    p[0] = Node("while", None, [p[3], p[5]], _at(p, 1))


def p_do(p: Production) -> None:
    """expression : DO goal DO_WHILE LPAREN goal RPAREN"""
    p[0] = Node("do", None, [p[5], p[2]], _at(p, 1))


def p_if(p: Production) -> None:
    """expression : IF goal THEN goal otherwise
    otherwise : ELSEIF goal THEN goal otherwise"""
    p[0] = Node("if", None, [p[2], p[4], p[5]], _at(p, 1))


def p_otherwise(p: Production) -> None:
    """otherwise : END
    | ELSE goal END"""
    p[0] = constant("true", _at(p, 1)) if len(p) == 2 else p[2]

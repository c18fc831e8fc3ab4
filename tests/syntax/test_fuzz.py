from tests.support.parser_fuzz import is_term, text_for


def test_random_text_gives_a_tree_or_a_syntax_error():
    terms = sum(is_term(text_for(seed)) for seed in range(3000))
    assert 100 < terms < 2900

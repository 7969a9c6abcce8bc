import pplc


def test_long_number_built_a_character_at_a_time():
    source = """
    recursive let pad = lam n. lam s. if eqi n 0 then s else pad (subi n 1) (snoc s '0') in
    let text = pad 300 "1.5" in (stringIsFloat text, string2float text)"""
    assert pplc.compile(source).run(1).values() == [(True, 1.5)]

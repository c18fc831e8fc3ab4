"""Searches that no solver ends in a test's time. At most 30 of the numbers 1..120 have no three evenly spaced."""

_CHOSEN = r"""
chosen = B =>
    B = new_array(120), B :: 0..1,
    foreach (I in 1..120, D in 1..(120 - I) // 2) #~ B[I] #\/ #~ B[I+D] #\/ #~ B[I+2*D] end.
"""

HARD_REFUTATION = f"""import sat.
main => println(start), hard.
hard => B = chosen(), sum(B) #= 31, solve(B), println(solved).{_CHOSEN}"""

HARD_OPTIMUM = f"""import sat.
main =>
    println(start),
    B = chosen(), Size #= sum(B),
    solve([$max(Size), $status(Status)], B),
    println([Size, Status]).{_CHOSEN}"""

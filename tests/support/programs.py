"""Programs that keep the solver busy for far longer than any test waits."""

PIGEONS = """import sat.
main => println(start), hard.
hard => pigeons(B), solve(B), println(solved).
pigeons(B) =>
    B = new_array(21, 20), B :: 0..1,
    foreach (P in 1..21) sum([B[P,H] : H in 1..20]) #>= 1 end,
    foreach (H in 1..20, P in 1..21, Q in P+1..21) #~ B[P,H] #\\/ #~ B[Q,H] end.
"""

# Seating twenty is easy; proving that twenty-one cannot be seated is not.
MOST_PIGEONS = """import sat.
main =>
    println(start),
    B = new_array(21, 20), B :: 0..1,
    foreach (H in 1..20, P in 1..21, Q in P+1..21) #~ B[P,H] #\\/ #~ B[Q,H] end,
    Seated #= sum([max(B[P]) : P in 1..21]),
    solve([$max(Seated), $status(Status)], B),
    println([Seated, Status]).
"""

predicate fzn_seq_precede_chain_int_reif(array[int] of var int: X, var bool: b) =
  let {
    array[int] of var int: terms = array1d(X);
    int: n = length(X);
    array[0..n] of var int: greatest;
  } in
  greatest[0] = 0 /\ forall(i in 1..n)(greatest[i] = max(greatest[i - 1], terms[i])) /\
  (b <-> forall(i in 1..n)(terms[i] <= greatest[i - 1] + 1));

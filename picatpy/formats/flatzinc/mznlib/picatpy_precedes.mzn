% If a term is `later`, one before it is `earlier`.
predicate picatpy_precedes(int: earlier, int: later, array[int] of var int: x) =
  let {
    array[int] of var int: terms = array1d(x);
    int: n = length(x);
    var int: first = min([n] ++ [if terms[i] = earlier then i else n endif | i in 1..n]);
  } in forall(i in 1..n)(terms[i] = later -> first < i);

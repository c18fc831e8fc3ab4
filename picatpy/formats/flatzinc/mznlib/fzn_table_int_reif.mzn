predicate fzn_table_int_reif(array[int] of var int: x, array[int, int] of int: t, var bool: b) =
  let {
    array[int] of var int: terms = array1d(index_set_2of2(t), x);
  } in b <-> exists(i in index_set_1of2(t))(forall(j in index_set_2of2(t))(terms[j] = t[i, j]));

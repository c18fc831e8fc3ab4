predicate picatpy_table_int(array[int] of var int: terms, array[int] of int: cells);

predicate fzn_table_int(array[int] of var int: terms, array[int, int] of int: rows) =
  if length(terms) = 0 then card(index_set_1of2(rows)) > 0 else picatpy_table_int(terms, array1d(rows)) endif;

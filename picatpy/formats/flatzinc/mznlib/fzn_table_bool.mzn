predicate picatpy_table_bool(array[int] of var bool: terms, array[int] of bool: cells);

predicate fzn_table_bool(array[int] of var bool: terms, array[int, int] of bool: rows) =
  if length(terms) = 0 then card(index_set_1of2(rows)) > 0 else picatpy_table_bool(terms, array1d(rows)) endif;

predicate picatpy_element2d(
  var int: row,
  var int: column,
  set of int: rows,
  set of int: columns,
  array[int] of var int: cells,
  var int: value
);

predicate array_var_int_element2d_nonshifted(
  var int: idx1,
  var int: idx2,
  array[int, int] of var int: x,
  var int: c
) =
  picatpy_element2d(idx1, idx2, index_set_1of2(x), index_set_2of2(x), array1d(x), c);

% The place of a cell when the rows are laid end to end.
function var int: picatpy_place(var int: row, var int: column, set of int: rows, set of int: columns) =
  let {
    constraint row in rows /\ column in columns;
  } in card(columns) * (row - min(rows)) + column - min(columns) + 1;

predicate array_var_bool_element2d_nonshifted(
  var int: idx1,
  var int: idx2,
  array[int, int] of var bool: x,
  var bool: c
) =
  array_var_bool_element(picatpy_place(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), array1d(x), c);

predicate array_var_float_element2d_nonshifted(
  var int: idx1,
  var int: idx2,
  array[int, int] of var float: x,
  var float: c
) =
  array_var_float_element(picatpy_place(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), array1d(x), c);

predicate array_var_set_element2d_nonshifted(
  var int: idx1,
  var int: idx2,
  array[int, int] of var set of int: x,
  var set of int: c
) =
  array_var_set_element(picatpy_place(idx1, idx2, index_set_1of2(x), index_set_2of2(x)), array1d(x), c);

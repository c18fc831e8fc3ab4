predicate picatpy_element2d(
  var int: row,
  var int: column,
  set of int: rows,
  set of int: columns,
  array[int] of var int: cells,
  var int: value
);

predicate array_var_int_element2d_nonshifted(
  var int: row,
  var int: column,
  array[int, int] of var int: cells,
  var int: value
) =
  picatpy_element2d(row, column, index_set_1of2(cells), index_set_2of2(cells), array1d(cells), value);

% The place of a cell when the rows are laid end to end.
function var int: picatpy_place(var int: row, var int: column, set of int: rows, set of int: columns) =
  let {
    constraint row in rows /\ column in columns;
  } in card(columns) * (row - min(rows)) + column - min(columns) + 1;

predicate array_var_bool_element2d_nonshifted(
  var int: row,
  var int: column,
  array[int, int] of var bool: cells,
  var bool: value
) =
  array_var_bool_element(picatpy_place(row, column, index_set_1of2(cells), index_set_2of2(cells)), array1d(cells), value);

predicate array_var_float_element2d_nonshifted(
  var int: row,
  var int: column,
  array[int, int] of var float: cells,
  var float: value
) =
  array_var_float_element(picatpy_place(row, column, index_set_1of2(cells), index_set_2of2(cells)), array1d(cells), value);

predicate array_var_set_element2d_nonshifted(
  var int: row,
  var int: column,
  array[int, int] of var set of int: cells,
  var set of int: value
) =
  array_var_set_element(picatpy_place(row, column, index_set_1of2(cells), index_set_2of2(cells)), array1d(cells), value);

% In 2.10, the standard one leaves the model without a solution if the list is empty.
predicate fzn_increasing_bool_reif(array[int] of var bool: x, var bool: b) =
  b <-> forall(i in index_set(x) where i + 1 in index_set(x))(x[i] <= x[i + 1]);

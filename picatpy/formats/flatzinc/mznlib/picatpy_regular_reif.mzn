include "picatpy_regular.mzn";

% Each term's place in the alphabet. One more place stands for every value outside it.
function array[int] of var int: picatpy_places(array[int] of var int: terms, set of int: symbols) =
  [if term in symbols then term - min(symbols) + 1 else card(symbols) + 1 endif | term in terms];

% The automaton gets a state for words that it has rejected, and reads `holds` as a last symbol.
predicate picatpy_regular_iff(
  array[int] of var int: terms,
  set of int: symbols,
  array[int, int] of int: moves,
  int: start,
  set of int: finals,
  var bool: holds
) =
  let {
    int: rejected = card(index_set_1of2(moves)) + 1;
    int: done = rejected + 1;
    int: outside = card(symbols) + 1;
    int: no = outside + 1;
    int: yes = outside + 2;
    array[int] of int: targets = [
      if state = done then 0
      elseif place >= no then (if (state in finals) = (place = yes) then done else 0 endif)
      elseif state = rejected \/ place = outside then rejected
      elseif moves[state, min(symbols) + place - 1] = 0 then rejected
      else moves[state, min(symbols) + place - 1] endif
    | state in 1..done, place in 1..yes];
  } in picatpy_regular(picatpy_places(terms, symbols) ++ [no + holds], 1..yes, targets, start, {done});

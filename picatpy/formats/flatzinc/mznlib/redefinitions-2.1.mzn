predicate float_in(var float: x, float: a, float: b) = x >= a /\ x <= b;
predicate float_dom(var float: x, array[int] of float: as);

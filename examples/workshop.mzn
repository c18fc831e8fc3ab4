% Six jobs share three workers. Finish them all as early as possible.
%     minizinc --solver picatpy examples/workshop.mzn
include "cumulative.mzn";

enum Job = {saw, plane, drill, glue, sand, paint};
array[Job] of int: hours = [3, 4, 2, 3, 2, 4];
array[Job] of int: workers = [2, 1, 2, 3, 1, 2];

array[Job] of var 0..sum(hours): start;
var int: finish = max(job in Job)(start[job] + hours[job]);

predicate before(Job: first, Job: second) = start[first] + hours[first] <= start[second];

constraint before(saw, plane) /\ before(saw, drill) /\ before(plane, glue) /\ before(drill, glue);
constraint before(glue, paint) /\ before(plane, sand);
constraint cumulative(start, hours, workers, 3);

solve minimize finish;
output ["start = \(start)\nfinish = \(finish)\n"];

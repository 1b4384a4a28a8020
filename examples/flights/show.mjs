const SHOWN = ['flight', 'origin', 'dest', 'scheduled', 'departed', 'delay_minutes'];

/** Prints a few flights that left on time, a few that left late, and a few that did not leave. */
export function showFlights(rows) {
  const some = (test) => rows.filter(test).slice(0, 3);
  const picked = [
    ...some((row) => row.departed && row.delay_minutes <= 0),
    ...some((row) => row.delay_minutes > 60),
    ...some((row) => !row.departed),
  ];
  console.table(picked, SHOWN);
}

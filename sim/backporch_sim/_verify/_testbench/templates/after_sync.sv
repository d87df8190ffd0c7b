  // The chip has no sync pin, so the gap before the pulse counts from the sync on @video@. That is
  // an eighth of the range or more below the bottom reference, for as long as a line sync lasts.
  localparam real SHORTEST_SYNC = 1000.0, LONGEST_SYNC = 10000.0;
  wire in_sync = @video@ < bottom_a - (top_a - bottom_a) / 8.0;
  realtime sync_began = NEVER, sync_ended = NEVER;

  always @(posedge in_sync) sync_began = $realtime;

  always @(negedge in_sync)
    if ($realtime - sync_began > SHORTEST_SYNC && $realtime - sync_began < LONGEST_SYNC) begin
      sync_ended = $realtime;
      if (@pin@_rose > @pin@_fell && @pin@_rose > sync_began)
        report("@name@", "after sync", "@symbol@", @pin@_rose - $realtime, @least@);
    end

  always @(posedge @port@) if ($realtime > 0) begin
    `AT_LEAST("@name@", "after sync", "@symbol@", sync_ended, @least@);
  end

// What the device decides alone, between rounds and between steps. One thread runs these, when
// the others of its kernel have no more use for the board.
#pragma once
#include "device/device.h"

DEVICE void swap_lanes(Lanes *one, Lanes *other) {
  Lanes held = *one;
  *one = *other, *other = held;
}

// Makes the next launch of `ppl_propagate` one of `count` lanes.
DEVICE void plan_lanes(Board *board, int64_t count) {
  board->first = 0, board->end = board->count = count;
  board->halted |= count > board->width;
}

// The alive filter's next round.
DEVICE void plan_round(Board *board) {
  int64_t left = board->most_attempts - board->position, room = left < board->capacity ? left : board->capacity;
  board->stage = left > 0 ? STAGE_ADVANCE : STAGE_GAVE_UP;
  if (left <= 0)
    board->halted = true;
  else if (board->position < board->sorted)
    plan_lanes(board, board->sorted);
  else
    plan_lanes(board, next_round(board->particles, board->have, board->position, room));
}

// The lanes of `to` have all run, and the first `settled` of them count.
DEVICE void settle(Board *board, int64_t settled) {
  Word weight = atomic_read(&board->weight_seen), death = atomic_read(&board->death_seen);
  if (weight) board->weight_site = (int64_t)(uint32_t)weight - 1;
  if (death) board->death_site = (int64_t)(uint32_t)death - 1;
  board->weight_seen = board->death_seen = 0;
  board->settled = settled, board->first = 0;
  board->halted |= board->text_used != 0;  // a later step may never end, and the text is due now
}

// The alive filter keeps the first N survivors, and counts the attempts before the next one.
DEVICE void end_round(Board *board) {
  if (board->position < board->sorted) board->placed = (int64_t)board->survivors;
  board->have += (int64_t)board->survivors;
  bool is_full = board->have > board->particles;
  settle(board, is_full ? (int64_t)board->last : board->count);
  board->position += board->settled;
  if (is_full)
    board->stage = STAGE_WEIGH;
  else
    plan_round(board);
}

DEVICE void begin_step(Board *board) {
  board->weight_site = board->death_site = -1;
  board->top = board->running = board->far_seen = 0;
  board->position = board->have = 0;
  if (board->is_alive)
    plan_round(board);
  else
    plan_lanes(board, board->particles);
}

DEVICE void end_step(Board *board, Total total) {
  if (!board->is_alive) settle(board, board->particles);
  int64_t attempts = board->is_alive ? board->position : board->particles;
  Ruling ruling = judge_step(total, atomic_read(&board->running), board->fraction, attempts);
  board->steps[board->recorded++] =
      (Step){total.ess, total.sum, board->log_z + ruling.mean, (int32_t)board->weight_site, ruling.resamples};
  if (board->far_site < 0) board->far_site = far_site_of(total, (int64_t)board->far_seen, board->weight_site);
  board->largest = total.top, board->sum = total.sum;
  board->log_z += ruling.gain, board->lowered = ruling.lowered;
  board->resampled = ruling.resamples;
  swap_lanes(&board->source, board->is_alive ? &board->kept : &board->to);

  int64_t used = (int64_t)board->heap_used, eaten = used - board->used_before;
  if (eaten > board->appetite) board->appetite = eaten;
  board->used_before = used;
  board->step++;
  board->halted |= !ruling.goes_on || used > board->collect_at;
  if (ruling.goes_on)
    begin_step(board);
  else
    board->stage = STAGE_DONE;
}

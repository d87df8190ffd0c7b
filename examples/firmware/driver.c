// A bit-banging driver that sets a THS7327 up for SVGA, with separate H and V syncs.
// The board supplies the four functions that it declares.
#include <stdbool.h>
#include <stdint.h>

#include "ths7327_registers.h"

void board_set_scl(bool level);
void board_set_sda(bool level);
bool board_get_sda(void);
void board_delay_us(unsigned us);

enum { HALF_PERIOD_US = 5 };

static void set_and_wait(void (*set)(bool), bool level) {
  set(level);
  board_delay_us(HALF_PERIOD_US);
}

static bool clock_bit(bool level) {
  set_and_wait(board_set_sda, level);
  set_and_wait(board_set_scl, true);
  bool heard = board_get_sda();
  board_set_scl(false);
  return heard;
}

static bool send(uint8_t byte) {
  for (int bit = 7; bit >= 0; bit--) clock_bit(byte >> bit & 1);
  return !clock_bit(true);
}

static bool write_register(uint8_t subaddress, uint8_t byte) {
  set_and_wait(board_set_sda, false);  // START
  board_set_scl(false);
  bool acknowledged = send(THS7327_ADDRESS(0, 0) << 1) && send(subaddress) && send(byte);
  set_and_wait(board_set_sda, false);
  set_and_wait(board_set_scl, true);
  set_and_wait(board_set_sda, true);  // STOP
  return acknowledged;
}

bool ths7327_set_up_for_svga(void) {
  uint8_t channel = THS7327_ROUTE_A_35MHZ | THS7327_MODE_AC_BIAS;
  return write_register(THS7327_REG_CH1, channel) && write_register(THS7327_REG_CH2, channel) &&
         write_register(THS7327_REG_CH3, channel) &&
         write_register(THS7327_REG_SYNC, THS7327_HV_ON | THS7327_H_INPUT_A | THS7327_V_INPUT_A);
}

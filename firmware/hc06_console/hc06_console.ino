// Joins the Serial Monitor to an HC-06, so that AT commands can change its baud rate.
// It uses the same wiring as ecg_stream. The commands are in docs/board.md.

#include <SoftwareSerial.h>

// The rate that the HC-06 has now. Set the Serial Monitor to the same.
#ifndef LINK_BAUD
#define LINK_BAUD 9600
#endif

const uint8_t FROM_HC06_PIN = 10;
const uint8_t TO_HC06_PIN = 11;

SoftwareSerial hc06(FROM_HC06_PIN, TO_HC06_PIN);

void setup() {
  Serial.begin(LINK_BAUD);
  hc06.begin(LINK_BAUD);
}

void loop() {
  if (Serial.available()) hc06.write(Serial.read());
  if (hc06.available()) Serial.write(hc06.read());
}

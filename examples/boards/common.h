/* What the firmware of both chips shares: a made-up sensor, and a line of text for each sample. */

#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define NVIC_ISER0 REGISTER(0xE000E100)

/* The longest line takes 1.3 ms at 115,200 baud, so it fits between two samples. */
enum { SAMPLES_PER_SECOND = 100 };

static void send_byte(char byte);

/* A square wave under noise. Read your ADC here. */
static int16_t read_sensor(void)
{
    static uint32_t count, noise;
    noise = noise * 1664525u + 1013904223u;
    return (int16_t)((count++ & 32 ? -12000 : 12000) + (int32_t)(noise >> 20) - 2048);
}

static void send_digits(uint32_t number)
{
    if (number >= 10) {
        send_digits(number / 10);
    }
    send_byte((char)('0' + number % 10));
}

static void send_number(int32_t number)
{
    if (number < 0) {
        send_byte('-');
    }
    send_digits((uint32_t)(number < 0 ? -number : number));
}

static void send_line(int16_t input, int16_t output)
{
    send_number(input);
    send_byte(',');
    send_number(output);
    send_byte('\r');
    send_byte('\n');
}

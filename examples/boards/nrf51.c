/* TIMER0 calls the filter, and the UART sends each input and output from pin P0.24 at 115,200 baud.
   On a micro:bit V1, that pin leads to the USB serial port. */

#include "common.h"
#include "smooth.h"

#define CLOCK_HFCLKSTART REGISTER(0x40000000)
#define CLOCK_HFCLKSTARTED REGISTER(0x40000100)
#define GPIO_OUTSET REGISTER(0x50000508)
#define GPIO_DIRSET REGISTER(0x50000518)
#define UART_STARTTX REGISTER(0x40002008)
#define UART_TXDRDY REGISTER(0x4000211C)
#define UART_ENABLE REGISTER(0x40002500)
#define UART_PSELTXD REGISTER(0x4000250C)
#define UART_TXD REGISTER(0x4000251C)
#define UART_BAUDRATE REGISTER(0x40002524)
#define TIMER0_START REGISTER(0x40008000)
#define TIMER0_COMPARE0 REGISTER(0x40008140)
#define TIMER0_SHORTS REGISTER(0x40008200)
#define TIMER0_INTENSET REGISTER(0x40008304)
#define TIMER0_BITMODE REGISTER(0x40008508)
#define TIMER0_PRESCALER REGISTER(0x40008510)
#define TIMER0_CC0 REGISTER(0x40008540)

enum { TX_PIN = 24, BAUD_115200 = 0x01D7E000, UART_ENABLED = 4 };
enum { TIMER0_IRQ = 8, TIMER_HZ = 1000000, DIVIDE_BY_16 = 4, BITS_32 = 3 };
enum { COMPARE0_CLEARS = 1 << 0, COMPARE0_INTERRUPTS = 1 << 16 };

static smooth_state filter;

void TIMER0_IRQHandler(void)
{
    TIMER0_COMPARE0 = 0;
    int16_t sample = read_sensor();
    send_line(sample, smooth_step(&filter, sample));
}

static void send_byte(char byte)
{
    UART_TXDRDY = 0;
    UART_TXD = (uint8_t)byte;
    while (!UART_TXDRDY) {
    }
}

/* The internal oscillator is too inexact for a UART. */
static void start_crystal(void)
{
    CLOCK_HFCLKSTARTED = 0;
    CLOCK_HFCLKSTART = 1;
    while (!CLOCK_HFCLKSTARTED) {
    }
}

static void start_uart(void)
{
    GPIO_OUTSET = 1u << TX_PIN; /* the line idles high */
    GPIO_DIRSET = 1u << TX_PIN;
    UART_PSELTXD = TX_PIN;
    UART_BAUDRATE = BAUD_115200;
    UART_ENABLE = UART_ENABLED;
    UART_STARTTX = 1;
}

static void start_timer(void)
{
    TIMER0_BITMODE = BITS_32;
    TIMER0_PRESCALER = DIVIDE_BY_16;
    TIMER0_CC0 = TIMER_HZ / SAMPLES_PER_SECOND;
    TIMER0_SHORTS = COMPARE0_CLEARS;
    TIMER0_INTENSET = COMPARE0_INTERRUPTS;
    NVIC_ISER0 = 1u << TIMER0_IRQ;
    TIMER0_START = 1;
}

int main(void)
{
    smooth_reset(&filter);
    start_crystal();
    start_uart();
    start_timer();
    for (;;) {
        __asm__ volatile("wfi");
    }
}

/* TIM2 calls the filter, and USART1 sends each input and output from pin PB6 at 115,200 baud.
   The chip stays on the 16 MHz oscillator that it starts with, so the board's crystal does not matter. */

#include "common.h"
#include "smooth.h"

#define RCC_AHB1ENR REGISTER(0x40023830)
#define RCC_APB1ENR REGISTER(0x40023840)
#define RCC_APB2ENR REGISTER(0x40023844)
#define GPIOB_MODER REGISTER(0x40020400)
#define GPIOB_AFRL REGISTER(0x40020420)
#define USART1_SR REGISTER(0x40011000)
#define USART1_DR REGISTER(0x40011004)
#define USART1_BRR REGISTER(0x40011008)
#define USART1_CR1 REGISTER(0x4001100C)
#define TIM2_CR1 REGISTER(0x40000000)
#define TIM2_DIER REGISTER(0x4000000C)
#define TIM2_SR REGISTER(0x40000010)
#define TIM2_ARR REGISTER(0x4000002C)

enum { CLOCK_HZ = 16000000, BAUD = 115200, TX_PIN = 6, TIM2_IRQ = 28 };
enum { GPIOBEN = 1 << 1, TIM2EN = 1 << 0, USART1EN = 1 << 4 };
enum { MODE_ALTERNATE = 2, AF_USART1 = 7 };
enum { TXE = 1 << 7, TE = 1 << 3, UE = 1 << 13 };
enum { CEN = 1 << 0, UIE = 1 << 0, UIF = 1 << 0 };

static smooth_state filter;

void TIM2_IRQHandler(void)
{
    TIM2_SR = ~(uint32_t)UIF; /* a zero clears the flag */
    int16_t sample = read_sensor();
    send_line(sample, smooth_step(&filter, sample));
}

static void send_byte(char byte)
{
    while (!(USART1_SR & TXE)) {
    }
    USART1_DR = (uint8_t)byte;
}

static void start_clocks(void)
{
    RCC_AHB1ENR |= GPIOBEN;
    RCC_APB1ENR |= TIM2EN;
    RCC_APB2ENR |= USART1EN;
    (void)RCC_APB2ENR; /* a peripheral ignores writes just after its clock is enabled */
}

static void start_uart(void)
{
    GPIOB_AFRL = (GPIOB_AFRL & ~(0xFu << 4 * TX_PIN)) | AF_USART1 << 4 * TX_PIN;
    GPIOB_MODER = (GPIOB_MODER & ~(3u << 2 * TX_PIN)) | MODE_ALTERNATE << 2 * TX_PIN;
    USART1_BRR = (CLOCK_HZ + BAUD / 2) / BAUD;
    USART1_CR1 = UE | TE;
}

static void start_timer(void)
{
    TIM2_ARR = CLOCK_HZ / SAMPLES_PER_SECOND - 1; /* it has 32 bits, so it needs no prescaler */
    TIM2_DIER = UIE;
    NVIC_ISER0 = 1u << TIM2_IRQ;
    TIM2_CR1 = CEN;
}

int main(void)
{
    smooth_reset(&filter);
    start_clocks();
    start_uart();
    start_timer();
    for (;;) {
        __asm__ volatile("wfi");
    }
}

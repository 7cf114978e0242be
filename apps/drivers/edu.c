/* A driver for QEMU's edu device: registers, an interrupt and DMA.
 * Run it with `gx exec apps/drivers/edu.c --device edu`. */
#include "gx.h"

enum { PCI_ID = 0x00, PCI_COMMAND = 0x04, PCI_BAR0 = 0x10, PCI_IRQ = 0x3C, BUS_MASTER = 4 };
enum { FACTORIAL = 0x08, STATUS = 0x20, IRQ_STATUS = 0x24, IRQ_ACKNOWLEDGE = 0x64 };
enum { DMA_SOURCE = 0x80, DMA_TARGET = 0x88, DMA_COUNT = 0x90, DMA_COMMAND = 0x98 };
enum { IRQ_AFTER_FACTORIAL = 0x80, DMA_START_WITH_IRQ = 5, DMA_TO_RAM = 2, BUFFER = 0x40000 };

static volatile uint32_t *registers;
static int irq;

#define REGISTER(offset) registers[(offset) / 4]

static void out(uint16_t port, uint32_t value) { __asm__ volatile("outl %0, %1" : : "a"(value), "d"(port)); }

static uint32_t read_config(int slot, int offset) {
    uint32_t value;
    out(0xCF8, 1u << 31 | slot << 11 | offset);
    __asm__ volatile("inl %1, %0" : "=a"(value) : "d"((uint16_t)0xCFC));
    return value;
}

static void fail(const char *cause) {
    gx_print(cause);
    gx_exit(1);
}

/* The line may be shared, so the device is asked whether it was the one. */
static void wait_for_device(void) {
    do {
        if (gx_irq_wait(irq, 30000000000) != 1) fail("no interrupt came\n");
    } while (!REGISTER(IRQ_STATUS));
    REGISTER(IRQ_ACKNOWLEDGE) = REGISTER(IRQ_STATUS);
}

static void transfer(uint32_t source, uint32_t target, uint32_t count, int direction) {
    REGISTER(DMA_SOURCE) = source;
    REGISTER(DMA_TARGET) = target;
    REGISTER(DMA_COUNT) = count;
    REGISTER(DMA_COMMAND) = DMA_START_WITH_IRQ | direction;
    wait_for_device();
}

int main(void) {
    int slot = 0;
    while (read_config(slot, PCI_ID) != 0x11E81234)
        if (++slot == 32) fail("there is no edu device\n");
    irq = read_config(slot, PCI_IRQ) & 0xFF;
    registers = gx_map_device(read_config(slot, PCI_BAR0) & ~0xFu, 4096);
    /* The read leaves the register selected. */
    out(0xCFC, (read_config(slot, PCI_COMMAND) & 0xFFFF) | BUS_MASTER);

    uint64_t physical;
    char *text = gx_dma_allocate(4096, &physical);
    if (!registers || !text) fail("no access\n");

    REGISTER(STATUS) = IRQ_AFTER_FACTORIAL;
    REGISTER(FACTORIAL) = 10;
    wait_for_device();
    gx_print("10! = ");
    gx_print_number(REGISTER(FACTORIAL));

    memcpy(text, "\nthere and back\n", 17);
    transfer(physical, BUFFER, 17, 0);
    transfer(BUFFER, physical + 100, 17, DMA_TO_RAM);
    gx_print(text + 100);
    return 0;
}

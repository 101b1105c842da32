"""The stock under each way of fishing it, and the advice and risks that follow."""

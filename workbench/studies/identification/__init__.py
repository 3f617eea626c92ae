"""The identification lab: train on a folder of people, evaluate, keep the model, and name someone."""

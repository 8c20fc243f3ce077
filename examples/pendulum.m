%% An inverted pendulum on a cart, as a course script has it
clear; clc; close all

M = 1;      % mass of the cart, kg
m = 0.1;    % mass of the bob, kg
l = 0.5;    % length of the rod, m
g = 9.81;

% States: position, speed, angle and its rate. The input is the force on the cart.
A = [0 1  0                 0
     0 0 -m*g/M             0
     0 0  0                 1
     0 0  (M + m)*g/(M*l)   0];
B = [0; 1/M; 0; -1/(M*l)];
C = [1 0 0 0; 0 0 1 0];
plant = ss(A, B, C, 0, 'InputName', 'force', 'OutputName', {'position', 'angle'});

%% State feedback
K = lqr(A, B, diag([10 1 100 1]), 0.1);
closed = ss(A - B*K, B, C, 0);
t = 0:0.01:5;
figure; step(closed, t); grid on
